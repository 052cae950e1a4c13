"""The spec language: grammar, syntax tree, validation and TOML."""
