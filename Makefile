PYTHON ?= python3

.PHONY: demo serve test slow lint lowest

demo serve test slow lint lowest:
	@$(PYTHON) make.py $@
