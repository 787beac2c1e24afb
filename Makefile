# `make demo` and `make test` need only Python 3.11 or later and a C compiler.
PYTHON ?= python3
VENV ?= .venv
RESULTS ?= results
BIN := $(abspath $(VENV))/bin
KERNELS := $(shell find cython_src -type f)
READY := $(VENV)/.ready
export PATH := $(BIN):$(PATH)

.PHONY: demo install test lint docs paper studies benchmarks soak sanitize check-install clean

demo: $(READY)
	"$(BIN)/evofor" campaign run suite -o "$(RESULTS)/demo"
	"$(BIN)/evofor" report "$(RESULTS)/demo" -o "$(RESULTS)/demo/report"

install: $(READY)

$(READY): pyproject.toml setup.py $(KERNELS)
	@test -x "$(BIN)/python" || $(PYTHON) -m venv "$(VENV)"
	@echo "Installing evofor's libraries into $(VENV) and compiling its kernels: about a minute."
	"$(BIN)/python" -m pip install --editable ".[mpich,jobqueue,test]"
	touch $@

$(VENV)/.with-%: $(READY)
	"$(BIN)/python" -c 'import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)["project"]["optional-dependencies"]["$*"], sep="\n")' \
		< pyproject.toml > $@.txt
	"$(BIN)/python" -m pip install --quiet --requirement $@.txt
	mv $@.txt $@

test: $(READY)
	"$(BIN)/python" -m pytest --numprocesses 3 --dist worksteal $(PYTEST_ARGS)

lint: $(VENV)/.with-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/cython-lint" $(filter-out %.h,$(KERNELS))
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

docs: $(VENV)/.with-docs
	"$(BIN)/sphinx-build" --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/docs
	@echo "$(abspath build/docs/index.html)"

paper: $(READY)
	"$(BIN)/python" analysis/paper.py -o "$(RESULTS)/paper"

studies: $(READY)
	"$(BIN)/python" analysis/studies.py -o "$(RESULTS)/studies"

benchmarks: $(VENV)/.with-bench
	for name in walker whole_run projection ranks fidelity classifier identify bulk sweep tracks spikes; do \
		"$(BIN)/python" benchmarks/$$name.py || exit; done

soak: $(READY)
	"$(BIN)/python" tests/soak/soak.py $(SOAK_ARGS)

# The kernels' tests with bounds checks, AddressSanitizer and UBSan, on a build of their own (GCC).
sanitize: $(VENV)/.with-dev
	EVOFOR_CHECKED=1 "$(BIN)/python" setup.py --quiet build \
		--build-base build/sanitize --build-lib build/sanitize/lib
	cd build/sanitize/lib && PYTHONPATH="$$PWD" ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		"$(BIN)/python" -m pytest --capture=sys \
		$(addprefix ../../../tests/,model rules/test_fitness.py store engine/test_evolve.py stats)

check-install: $(VENV)/.with-dev
	.ci/check-install "$(BIN)/python"

clean:
	rm -rf build dist $(READY) evofor/_native/*.so
