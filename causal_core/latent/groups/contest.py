from causal_core.latent.traits.contest import SALIENT  # noqa: F401  # BRIDGE stand_in(...).is_weak
