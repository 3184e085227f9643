"""`python -m causal_core` is the `confounders` command."""

from causal_core.cli import main

if __name__ == "__main__":
    main()
