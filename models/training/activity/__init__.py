"""What the `speech` model, for voice activity, learns from."""
