"""Arrays in, arrays out. Nothing here touches a file, the command line or a figure."""
