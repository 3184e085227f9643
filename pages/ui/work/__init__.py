"""Users' work as the server holds it. Nothing here knows of Streamlit."""
