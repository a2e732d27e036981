"""Bands for many stations, gauged or not. Our extension: docs/region.md explains it.

The adaptive method reads in this order:

    stations    what is given
    scaled      each station divided by its simulated mean, so that rivers of any size are alike
    gauges      how the model usually errs at each gauge, and each gauge's readings
    kriging     which gauges err like a station, and with what weights
    neighbours  what those gauges say of each of the station's steps
    own_record  what a gauge's own pairs say
    evidence    all of that as the networks' inputs
    network     the quantile networks
    learner     their training
    correction  what held-out steps say of their band
    tracking    what the neighbours' later readings say of it
    quantiles   the networks for gauged and for ungauged stations, and their mix
    method      the fit, and a station's distribution

`pooled` is the classic method, `held_out` serves both, and `screening` checks the stations before a fit.

A constant that is called tuned is part of the design that was chosen on the three regions of docs/region.md: the Great
Lakes, Switzerland and the western USA. It has no derivation. Those of `correction` and `tracking` never saw the western
USA. A guard only keeps odd data from doing harm.
"""
