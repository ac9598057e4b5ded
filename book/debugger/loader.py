"""Makes a package of the other files here. `aewalk debug --script` prints it with a call."""


def load_aewalk(modules, root, functions, build):
    """`modules` are names with their text."""
    import sys
    import types

    package = sys.modules["aewalk"] = types.ModuleType("aewalk")
    package.__path__ = []
    for name, text in modules:
        module = sys.modules[f"aewalk.{name}"] = types.ModuleType(f"aewalk.{name}")
        module.__package__ = "aewalk"
        exec(compile(text, f"{root}/book/debugger/{name}.py", "exec"), module.__dict__)
        setattr(package, name, module)
    package.project.load(root, functions, build)
    return package
