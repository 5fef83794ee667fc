"""Reading and writing files: bytes in, values out, with no database and no clock."""
