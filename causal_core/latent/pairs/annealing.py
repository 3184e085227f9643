from causal_core.models.additive.annealing import run_chain  # noqa: F401  # BRIDGE latent.pairs.annealing -> models.additive.annealing
