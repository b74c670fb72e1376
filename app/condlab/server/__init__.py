"""The HTTP service. `app.create_app` builds it."""
