"""Finding a sheet's header, and matching its columns with ours."""
