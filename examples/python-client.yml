# For `openapi-python-client generate --path openapi/gateway.json --config examples/python-client.yml`.
# The generator names a variable after each schema and field, and the melt shop's `cast` then hides
# the `cast` of `typing` that the same function calls. This gives the calls their module's name.
post_hooks:
  - >-
    python -I -c "import pathlib, re;
    [f.write_bytes(re.sub(rb'(?<![\w.])cast\(', b'typing.cast(', f.read_bytes())
    .replace(b'from typing import', b'import typing; from typing import', 1))
    for f in pathlib.Path().rglob('models/*.py')]"
