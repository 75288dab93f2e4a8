"""Output. Printers do the mathematics, and Jinja2 templates do the layout."""
