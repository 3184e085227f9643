"""Confounder Explorer: `streamlit run app.py`, or `confounders app`."""

from pages.ui import navigation

navigation.run()
