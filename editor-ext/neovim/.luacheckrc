std = "luajit"
max_line_length = 120
read_globals = {
  vim = { other_fields = true, fields = { bo = { other_fields = true, read_only = false } } },
}
