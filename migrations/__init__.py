"""A folder for each feature's tables. `make migration APP=rights` writes the next one."""
