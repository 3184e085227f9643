from tests.latent.tables import mixed  # noqa: F401  # BRIDGE -> tests.latent.tables
