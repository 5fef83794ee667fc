"""Files and foreign protocols over HTTP. Each route ends in the same use case as GraphQL."""
