"""The forecast methods: a module or folder for each, and the registry that names them."""
