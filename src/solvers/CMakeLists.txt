cosink_layer(solvers FOLDERS . level dense sparse multilevel exact divergence online endless many
  USES cosink_compress cosink_sources)
