"""Files as text, documents and tables, and the safe writing of output. It knows no model."""
