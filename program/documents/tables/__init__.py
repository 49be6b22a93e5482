"""Tables in files, as people save them: one reader for data sets, sheets and searched folders."""
