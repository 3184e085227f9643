# BRIDGE data.columns.carry -> data.preparation.carry
from causal_core.data.preparation.carry import *  # noqa: F403
