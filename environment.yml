# conda env create -f environment.yml && conda activate raillcc
# conda supplies Python; the libraries come from pip, so that they match constraints.txt.
name: raillcc
channels:
  - conda-forge
dependencies:
  - python=3.13  # Binder does not read a range
  - pip
  - pip:
      - --constraint constraints.txt
      - click>=8.2
      - filelock>=3.13
      - ipykernel>=6.17
      - jinja2>=3.1
      - jupyterlab>=4.2
      - latex2mathml>=3.77
      - lifelines>=0.30.3
      - markdown-it-py>=3.0
      - matplotlib>=3.9
      - mdit-py-plugins>=0.4
      - numpy>=2.0
      - pandas>=2.2
      - papermill>=2.6
      - pillow>=10.0
      - pooch>=1.8
      - pydantic>=2.8
      - pygments>=2.17
      - python-calamine>=0.4
      - pyyaml>=6.0
      - rich>=13.7
      - scipy>=1.15
      - seaborn>=0.13.2
      - statsmodels>=0.14.4
      - ziamath>=0.12
      - --editable .
