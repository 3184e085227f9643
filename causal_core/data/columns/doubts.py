# BRIDGE data.columns.doubts -> data.preparation.doubts
from causal_core.data.preparation.doubts import *  # noqa: F403
