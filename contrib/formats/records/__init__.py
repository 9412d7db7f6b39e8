"""Members, contracts and declarations: rows under named columns."""
