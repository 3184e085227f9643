# BRIDGE data.columns.review -> data.preparation.review
from causal_core.data.preparation.review import *  # noqa: F403
