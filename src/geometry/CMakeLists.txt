cosink_layer(geometry USES cosink_core)
