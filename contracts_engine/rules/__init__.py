"""Choice rules: how one school picks among its applicants."""
