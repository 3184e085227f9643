"""Confounder Explorer: `streamlit run app.py`, or `confounders app`."""

from pages.ui.shell import navigation

if __name__ == "__main__":  # and not a worker process, which imports the main script again
    navigation.run()
