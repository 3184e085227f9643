# BRIDGE data.columns.prepare -> data.preparation.prepare
from causal_core.data.preparation.prepare import *  # noqa: F403
