"""Jobs, schedules and the drop-folder sensor."""
