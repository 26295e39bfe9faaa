"""The one reader of users' tables, whether they come as a range, a file, lists or a DataFrame."""
