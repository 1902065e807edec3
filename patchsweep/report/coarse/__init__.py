"""What is said, written and drawn of a coarse grid."""
