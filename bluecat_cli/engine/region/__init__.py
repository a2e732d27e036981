"""`bluecat region`: one fit for many stations, gauged or not. Our extension; docs/region.md explains it."""
