"""The kinds of model, one in each folder. Only `derive.opening` imports them."""
