from tests.latent.tables import indicators  # noqa: F401  # BRIDGE -> tests.latent.tables
