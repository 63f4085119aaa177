cosink_layer(solvers FOLDERS . online divergence USES cosink_compress cosink_sources)
