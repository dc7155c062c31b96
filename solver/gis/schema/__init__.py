"""The layers' roles and fields, and what people call them. Light to import."""
