"""The forms that the smooth part can take. They meet the protocols of `engine.model.basis`."""
