"""The Processing provider and its tools. Only this layer imports QGIS."""
