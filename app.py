"""Confounder Explorer: `streamlit run app.py`, or `confounders app`."""

from pages.ui.shell import navigation

navigation.run()
