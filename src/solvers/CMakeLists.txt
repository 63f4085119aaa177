cosink_layer(solvers FOLDERS . level dense sparse multilevel exact divergence online
  USES cosink_compress cosink_sources)
