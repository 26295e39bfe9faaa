"""What stands between a button's action and the user's sheet, the same for every template."""
