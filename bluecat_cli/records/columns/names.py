"""What a column's name says of its content."""

import re

from bluecat_cli.formats.cell_kinds import names_remark, simplified, split_humps

# Rivers and places such as Obstalden, Simme, Modena and Predazzo only begin like these words.
_OBSERVED = re.compile(
    r"(?:^|[^a-z])(?:[qhty]|flow)?(?:obs(?!t(?!emp)[a-z]|olet)|oss(?![a-z])|osspred|measured)|observed"
)
_SIMULATED = re.compile(
    r"simul|model|(?:sim|(?<![a-z])(?:q?mod|q?pred|q?calc|forecast|fcst))"
    r"(?:[qhs]|ed|ict[a-z]*|ulat[a-z]*|flow|dis[a-z]*|run[a-z]*|val[a-z]*|data|stage|level|head|temp|out)?(?![a-z])"
)
# As in vic_obs_forcing: a model's run on observed weather.
_OBSERVED_WEATHER = re.compile(r"obs(?:erved)?[ _.-]?(?:forc|prec|rain|weather|met|clim)[a-z]*")
_NOT_A_SERIES = re.compile(
    r"^(?:site|station|gauge|gage|basin|catchment)[ _.]?(?:no|nr|num|number|name|id)?$|^(?:lat|lon)(?:[a-z]*tude|g)?$"
)
_STATION = re.compile(
    r"(?:site|station|stn|gauge|gage|(?:sub)?basin|catchment|location|feature|reach|well|staid|comid|rivid|rch|locatie"
    r"|estaci[oó]n|stations?(?:nummer|name)|messstelle)[ _.]?(?:no|nr|num|number|name|id|code|ref)?|id"
)
_FLOW = re.compile(r"(?:q|flow|discharge|streamflow|runoff|gauge|gage|abfluss|d[eé]bit|caudal|portata)(?:[^a-z].*)?")
_ISSUE = re.compile(
    r"issu|init|reference|ref[_ ]?time|run[_ ]?(?:time|date)|forecast[_ ]?(?:time|date)|^t0$|cycle|basis|cutoff"
)
_LEAD = re.compile(
    r"(?:(?:forecast|fcst|fc)[ _]?)?(?:lead(?!er|ing)|horizon(?!tal))"
    r"|(?:forecast|fcst)[ _]?(?:period|hour|day|step)s?$|fhr$"
)
_COUNTER = re.compile(r"(?:index|idx|rows?(?:[ _.]?(?:no|nr|names?))?|(?:time[ _]?)?step|no\.?|nr\.?|#|unnamed: 0)")
_TIME = re.compile(r"(?:^|[^a-z])(?:date|time|datetime|timestamp|datum|dato|fecha|zeit|yyyymmdd)|^(?:t|data|dates)$")
_FORCING = re.compile(
    r"^(?:p|pr|prcp|prec[a-z]*|rain[a-z]*|raim|swe|snow|t(?:air|min|max|mean)|temp[a-z]*|[pa]?et[p0o]?|evap[a-z]*)"
    r"(?:$|[^a-z])|[^a-z](?:prcp|precip[a-z]*|rain(?:fall)?|swe|temp(?:erature)?|pet|evap[a-z]*)(?:$|[^a-z])"
    r"|(?<![a-z])(?:wind|radiation|humidity|dewpoint|surface_pressure)(?![a-z])"
)
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(?:stage|level|height|depth|head|vol|volume|storage|velocity|pegel|wasserstand)(?![a-z])"
    r"|(?<![a-z])(?:resid|residuals?|err|errors?|diff|difference)(?![a-z])|^(?:h|w|wl)(?:sim|obs)?(?![a-z])"
)
_PART_OF_FLOW = re.compile(
    r"(?<![a-z])(?:(?:base|quick|slow|inter)[ _]?flow|moisture|soil_water|recharge|(?:snow)?melt)(?![a-z])"
    r"|(?<![a-z])q?(?:min(?:imum)?|max(?:imum)?|lower|upper|std|sd)(?: ?[\[(].*)?$"
)
_SUBSTANCE = re.compile(
    r"(?<![a-z])(?:sed(?:iments?|conc)?|tss|nitr[a-z]+|n[oh][234]|phosph[a-z]+|org[np]|salinity|conc(?:entration)?|load"
    r"|oxygen|turbidity)(?![a-z])"
)
_KNOWN_MODEL = re.compile(
    r"(?<![a-z])(?:lstm|gru|cnn|ann|mlp|xgb[a-z]*|arima|gr\d[jh]|hbv|vic|sac|swat|hymod|mhm|hype|wflow|lisflood|nwm"
    r"|glofas|efas|geoglows|hefs|raven|topmodel|mike|hec|prms|ecmwf|gfs|yhat|baseline|ens[a-z]*|member|sqin)(?![a-z])"
)
_MEMBER = re.compile(
    r"(?:ens(?:emble)?[ _.]?)?(?:member|mem|reali[sz]ation|trace|number)(?:[ _.]?(?:id|no|index))?|ens(?:emble)?"
)
_SUMMARY = re.compile(
    r"(?<![a-z])(?:(?P<centre>mean|avg|average|median|med|[pq]_?(?:50|0?\.5))|min(?:imum)?|max(?:imum)?|std|sd|stdev|spread"
    r"|lower|upper|(?:p|q|pct|perc[a-z]*|quantile)_?(?:\d?[05]|0?\.\d+)|\d\d?(?:p|%|th))(?![a-z\d])"
)
# The words for the series of a rainfall-runoff model.
_QUANTITIES = {
    "precipitation": r"p|pr|pp|ppt|tp|rr|prcp|prec[a-z]*|rain[a-z]*|niederschlag|pluie|pioggia|lluvia|chuva|neerslag",
    "evapotranspiration": r"e|ep|pe|pev|pet[a-z]?|et[p0or]?|e0|evap[a-z]*|evspsblpot|potevap[a-z]*|verdunstung",
    "observed": r"q|qmm|flow|discharge|streamflow|runoff|abfluss|d[eé]bit|caudal|portata",
}
_DATE_PARTS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr", "anno", "annee", "année"),
    "month": ("month", "mnth", "mon", "mo", "mm", "monat", "mese", "mois"),
    "day": ("day", "dy", "dd", "da", "tag", "giorno", "jour"),
    "hour": ("hour", "hr", "hh", "stunde", "ora", "heure"),
    "minute": ("minute", "min", "mi", "mn"),
    "second": ("second", "sec", "ss"),
    "day of year": ("doy", "yday", "jday", "dayofyear", "day_of_year"),
}


def names_observed(name: str) -> bool:
    """As in obs, qoss2, OBS_RUN and "Sub36 (observed)"."""
    words = split_humps(name)
    if _OBSERVED_WEATHER.search(words) and names_model(name):
        return False
    return _OBSERVED.search(words) is not None and not names_no_series(name) and not names_time(name)


def names_simulated(name: str) -> bool:
    """As in sim, qsim1, MOD_RUN and pred."""
    return _SIMULATED.search(split_humps(name)) is not None and not names_no_series(name)


def names_gauge_file(name: str) -> bool:
    """As in observed and gauge_0042: a file that is named for its observations."""
    is_gauge = {"gauge", "gauges", "gauged", "gage", "gages", "pegel"} & set(words_of(name))
    return not names_simulated(name) if names_observed(name) else bool(is_gauge) and not names_model(name)


def names_no_series(name: str) -> bool:
    """As in flag, site_no and index: columns that may hold numbers, but no measurements."""
    return (
        names_remark(name)
        or names_station(name)
        or bool(_NOT_A_SERIES.search(simplified(name)) or _COUNTER.fullmatch(simplified(name)))
    )


def names_station(name: str) -> bool:
    """As in station, site_no and gauge_id. A bare "gauge" may also name what the gauge measured."""
    return _STATION.fullmatch(simplified(name)) is not None


def names_flow(name: str) -> bool:
    """As in Q and discharge: a name for the river itself, rather than for a model of it."""
    return _FLOW.fullmatch(simplified(name)) is not None and not names_model(name)


def names_issue(name: str) -> bool:
    """As in issued and reference_time: when a forecast was made."""
    return _ISSUE.search(split_humps(name)) is not None


def names_lead(name: str) -> bool:
    """As in lead_hours and forecast_period: how far a forecast looks ahead."""
    return _LEAD.match(split_humps(name)) is not None


def names_model(name: str) -> bool:
    """As in sim, LSTM and GR4J: what is never offered as the observations."""
    return names_simulated(name) or _KNOWN_MODEL.search(split_humps(name)) is not None


def names_member(name: str) -> bool:
    """As in member and realization: which of an ensemble's members a row is of."""
    return _MEMBER.fullmatch(split_humps(name)) is not None


def summary_named(name: str) -> str | None:
    """Of a column that summarises an ensemble, whether it is its "centre", as a mean is, or tells its "spread"."""
    match = _SUMMARY.search(split_humps(name))
    return match and ("centre" if match["centre"] else "spread")


def names_time(name: str) -> bool:
    """As in date, time and datetime."""
    return _TIME.search(split_humps(name)) is not None


def names_water_year(name: str) -> bool:
    """As in water_year, WY and hydrological_year."""
    return re.fullmatch(r"wy(?:ear)?|(?:water|hyd[a-z]*)[ _.]?(?:year|yr)", simplified(name)) is not None


def names_reach(name: str) -> bool:
    """As in feature_id and subbasin: ids of a model's own network, which are not those of gauges."""
    return re.search(r"reach|rch|feature|comid|riv|basin|seg|link|node|hru", simplified(name)) is not None


def names_forcing(name: str) -> bool:
    """As in PRCP, PET and rain: what goes into a model."""
    return _FORCING.search(split_humps(name)) is not None and not names_simulated(name)


def names_other_quantity(name: str) -> bool:
    """As in stage, H, volume and residual: what goes up and down with a flow, and is none."""
    return _OTHER_QUANTITY.search(split_humps(name)) is not None


def names_part_of_flow(name: str) -> bool:
    """As in baseflow, soil_moisture and Qmax: what belongs to a flow, and has its size, but is not the whole."""
    return _PART_OF_FLOW.search(split_humps(name)) is not None


def names_substance(name: str) -> bool:
    """As in sediment and NO3_OUT: what a river carries."""
    return _SUBSTANCE.search(split_humps(name)) is not None


def names_quantity(name: str) -> bool:
    """As in flow, stage, min and rain: what tells one station's series apart, and so names no station."""
    is_bare_flow = (
        names_flow(name) and len(words_of(re.split(r"[\[(]", name)[0])) == 1 and not re.search(r"\d{3}", name)
    )
    return is_bare_flow or names_forcing(name) or names_other_quantity(name) or names_part_of_flow(name)


def quantities_named(name: str) -> list[str]:
    """Which of "precipitation", "evapotranspiration" and "observed" (the flow) a name may stand for.

    A short word must start the name. A longer one may stand anywhere, as in total_precipitation_sum.
    """
    first, *others = re.findall(r"[^\W\d_]+0?", split_humps(name).partition("[")[0]) or [""]
    words = [first, *(word for word in others if len(word) > 2 or first == "x")]
    return [each for each, pattern in _QUANTITIES.items() if any(re.fullmatch(pattern, word) for word in words)]


def names_actual_evaporation(name: str) -> bool:
    """As in ET and actual_evaporation: what is not the potential evapotranspiration, if another column may be that."""
    return re.search(r"^et(?![a-z0])|actual|total_evap", simplified(name)) is not None


def words_of(name: str) -> list[str]:
    """The words of a name in lower case, as `catchment` and `area` are of CatchmentArea_2."""
    return re.findall(r"[^\W\d_]+", split_humps(name))


def names_nothing(name: str) -> bool:
    """As in V1, X0 and 2: what R and pandas call a column that has no name."""
    return simplified(name).lstrip("vx").isdigit()


def date_part(name: str) -> str | None:
    """The part of a date that a column of this name holds, if any."""
    return next((part for part, names in _DATE_PARTS.items() if simplified(name) in names), None)


def is_known_name(name: str) -> bool:
    """Whether a cell is a word that headers use. Most cells that are asked about are numbers, so those leave first."""
    has_letters = name.lower() != name.upper()
    return has_letters and bool(names_observed(name) or names_simulated(name) or names_time(name) or date_part(name))
