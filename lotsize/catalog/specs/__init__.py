"""One file for each built-in model. It is named after the model, and holds its `SPEC`."""
