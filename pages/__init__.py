"""One `render()` for each page of the app. Each reads state, calls the core and draws."""
