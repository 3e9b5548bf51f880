"""Large models, evaluated a group of like terms at a time, with sparse derivatives."""
