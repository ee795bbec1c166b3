"""GIS layers to roughness and elevation on a grid."""
