"""Single cells: rates and their units, tenors, days, amounts and ids."""
