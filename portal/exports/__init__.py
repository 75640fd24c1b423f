"""Reports and exports. `downloads` serves each one, to pages and to the clinic API alike."""
