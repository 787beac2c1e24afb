from evofor.campaign.spec.grid import load_campaign  # noqa: F401
