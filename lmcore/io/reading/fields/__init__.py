"""Arrays with named dimensions, from NetCDF files or xarray, as series that know their cells."""
