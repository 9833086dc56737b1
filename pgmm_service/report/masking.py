"""Results with the arms' names replaced by letters."""

import string

from pgmm_service.record.digests import sha256
from pgmm_service.record.results import Results
from pgmm_service.record.values import Pair


def masked(results: Results) -> Results:
    """The letters follow the data's digest, so the plan alone does not tell which is which."""
    pairs = [endpoint.pair for endpoint in results.endpoints]
    arms = {(pair.column, value) for pair in pairs for value in (pair.control, pair.experimental)}
    salt = results.endpoints[0].cohort_sha256
    order = sorted(arms, key=lambda arm: sha256(ascii((salt, arm)).encode()))
    letters = string.ascii_uppercase
    names = {arm: f"Arm {letters[i % 26] * (i // 26 + 1)}" for i, arm in enumerate(order)}

    def hide(pair: Pair) -> Pair:
        control, experimental = (names[pair.column, v] for v in (pair.control, pair.experimental))
        return Pair(column=pair.column, control=control, experimental=experimental)

    endpoints = []
    for endpoint in results.endpoints:
        pair = hide(endpoint.pair)
        labelled = zip(endpoint.arms, (pair.control, pair.experimental), strict=True)
        relabelled = tuple(arm.model_copy(update={"label": label}) for arm, label in labelled)
        endpoints.append(endpoint.model_copy(update={"pair": pair, "arms": relabelled}))
    analyses = tuple(each.model_copy(update={"pair": hide(each.pair)}) for each in results.analyses)
    return results.model_copy(update={"endpoints": tuple(endpoints), "analyses": analyses})
