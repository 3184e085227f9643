"""The review of a table: it joins the columns and the design, and makes the dataset."""
