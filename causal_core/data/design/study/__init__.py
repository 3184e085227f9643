"""How the study was done: follow-up, counts at risk, cases and controls, and a survey's strata."""
