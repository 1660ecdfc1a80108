# conda env create -f environment.yml && conda activate cahier
name: cahier
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - python-duckdb>=1.4
  - filelock>=3.15
  - ipykernel>=6.29
  - ipython>=8
  - jinja2>=3.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - lifelines>=0.30
  - markdown-it-py>=3
  - matplotlib>=3.9
  - mdit-py-plugins>=0.4
  - nbformat>=5.10
  - numba>=0.60
  - numpy>=2
  - pandas>=2.2,<3
  - papermill>=2.7
  - pillow>=10
  - pyarrow>=17
  - pydantic>=2.9
  - pygments>=2.18
  - python-calamine>=0.4
  - pyyaml>=6
  - rich>=13
  - scipy>=1.14
  - seaborn>=0.13
  - statsmodels>=0.14
  - typer>=0.15
  - xlsxwriter>=3.2
  - pip
  - pip:
      - chainladder>=0.10.1
      - latex2mathml>=3.77
      - pymort>=2
      - -e .
