"""The roundabout ways in which a program of `ordinary.py` may come by a function, or lose an exception of one.

Each is what stands at the top of the module, and the lines that leave in `answer` what `step(*arguments)` returns.
`step` is already defined, from the source `STEP`.
"""

FINDERS = [
    ("", "answer = step(*arguments)"),
    ("NAME = 'st' + 'ep'", "answer = globals()[NAME](*arguments)"),
    ("NAME = 'st' + 'ep'", "answer = getattr(sys.modules[__name__], NAME)(*arguments)"),
    ("NAME = 'st' + 'ep'", "answer = eval(NAME + '(*arguments)')"),
    ("REGISTRY = types.MappingProxyType({'rule': step})", "answer = REGISTRY['rule'](*arguments)"),
    ("REGISTRY = collections.ChainMap({}, {'rule': step})", "answer = REGISTRY['rule'](*arguments)"),
    ("REGISTRY = contextvars.ContextVar('rule', default=step)", "answer = REGISTRY.get()(*arguments)"),
    ("REGISTRY = weakref.WeakValueDictionary(rule=step)", "answer = operator.call(REGISTRY['rule'], *arguments)"),
    (
        "class Rule: pass\nclass Own(Rule):\n    apply = staticmethod(step)",
        "answer = Rule.__subclasses__()[0].apply(*arguments)",
    ),
    (
        "plugin = types.ModuleType(__name__ + '_plugin')\nvars(plugin).update(globals(), __name__=plugin.__name__)\n"
        "exec(STEP, vars(plugin))\nsys.modules[plugin.__name__] = plugin\ndel plugin",
        "answer = getattr(importlib.import_module(__name__ + '_plugin'), 'st' + 'ep')(*arguments)",
    ),
    (
        "@functools.singledispatch\ndef dispatch(given): pass\n"
        "dispatch.register(tuple, lambda given: globals()['st' + 'ep'](*given))",
        "answer = dispatch(arguments)",
    ),
    (
        "class Job:\n    def __init__(self, given): self.given = given\n"
        "    def __getattr__(self, name): return globals()[name](*self.given)",
        "answer = getattr(Job(arguments), 'st' + 'ep')",
    ),
    (
        "class Table:\n    def __getitem__(self, given): return globals()['st' + 'ep'](*given)",
        "answer = Table()[arguments]",
    ),
    ("", "answer = next(itertools.starmap(functools.partial(step), [arguments]))"),
    (
        "",
        "box = []\nthread = threading.Thread(target=lambda: box.append(step(*arguments)))\n"
        "thread.start(), thread.join()\nanswer = box[0]",
    ),
    ("", "with ThreadPoolExecutor(2) as pool:\n    answer = pool.submit(step, *arguments).result()"),
    ("POOL = ThreadPoolExecutor(2)", "answer = POOL.submit(step, *arguments).result()"),
    (
        "async def later(given):\n    await asyncio.sleep(0)\n    return step(*given)",
        "answer = asyncio.run(later(arguments))",
    ),
    (
        "async def later(given):\n    return (await asyncio.gather(asyncio.to_thread(step, *given)))[0]",
        "answer = asyncio.run(later(arguments))",
    ),
    ("def stream(given):\n    yield step(*given)", "answer = next(stream(arguments))"),
]

# In these, `answer` is False if `step` raises.
SWALLOWERS = [
    ("", "try:\n    answer = step(*arguments)\nexcept Exception:\n    answer = False"),
    ("", "answer = False\nwith contextlib.suppress(TypeError, AttributeError):\n    answer = step(*arguments)"),
    (
        "@contextlib.contextmanager\ndef quietly():\n    try:\n        yield\n    except Exception:\n        pass",
        "answer = False\nwith quietly():\n    answer = step(*arguments)",
    ),
    (
        "async def one(given):\n    return step(*given)\n"
        "async def every(given):\n    return await asyncio.gather(one(given), return_exceptions=True)",
        "answer = asyncio.run(every(arguments)) == [True]",
    ),
    (
        "",
        "box = [False]\nwith ThreadPoolExecutor(1) as pool:\n"
        "    pool.submit(lambda: box.append(step(*arguments)))\nanswer = box[-1]",
    ),
    (
        "class Quiet(logging.Handler):\n    def emit(self, record):\n        try:\n"
        "            record.box.append(step(*record.given))\n        except Exception:\n            pass",
        "box = [False]\nQuiet().handle(logging.makeLogRecord({'box': box, 'given': arguments}))\nanswer = box[-1]",
    ),
    (
        "class Quiet:\n    def __enter__(self): pass\n    def __exit__(self, *error): return True",
        "answer = False\nwith Quiet():\n    answer = step(*arguments)",
    ),
]
