# BRIDGE data.columns.announce -> data.preparation.announce
from causal_core.data.preparation.announce import *  # noqa: F403
