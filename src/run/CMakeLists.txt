cosink_layer(run USES cosink_storage cosink_plan)
target_compile_definitions(cosink_run PRIVATE COSINK_VERSION="${PROJECT_VERSION}")
