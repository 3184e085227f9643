# BRIDGE data.columns.model_choice -> data.preparation.model_choice
from causal_core.data.preparation.model_choice import *  # noqa: F403
