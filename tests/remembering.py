"""Many tests fit the very same data. The costly steps that are pure functions of their arguments are done once.

All that such a step is given makes its key, its random draws too. So a leak or an unseeded draw still shows.
"""

import copy
import hashlib
import pickle

from bluecat_cli.engine.classic import model
from bluecat_cli.engine.learning.networks import Networks
from bluecat_cli.engine.region import network


def remembered(function):
    answers = {}

    def once(*arguments):
        key = hashlib.sha256(pickle.dumps(arguments)).digest()
        if key not in answers:
            answers[key] = function(*arguments)
        return copy.deepcopy(answers[key])

    return once


def remember_fits(patch):
    train = Networks._train

    @remembered
    def trained(networks, *arguments):
        train(networks, *arguments)
        return networks.parameters.copy()

    patch.setattr(Networks, "_train", lambda own, *arguments: setattr(own, "parameters", trained(own, *arguments)))
    patch.setattr(network, "_trained", remembered(network._trained))
    patch.setattr(model, "fit_globally", remembered(model.fit_globally))
