cosink_layer(core)
