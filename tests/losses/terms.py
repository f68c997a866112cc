from coverlearn.losses import build_terms
from coverlearn.plan import make_plan


def paper_terms(reg, changes=None):
    return build_terms(make_plan({"reg": reg}, changes).loss)
