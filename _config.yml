# Build with `coursekit book`, which runs the chapters and then gives them to Jupyter Book.
# Paths here and in _toc.yml are relative to book/.
title: The Statistics of Areal Data
author: the coursekit contributors
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath, smartquotes]

bibtex_bibfiles: [references.bib]

sphinx:
  config:
    # Jupyter Book's own list, less Thebe, which needs the network.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_proof
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    html_context: {default_mode: auto}
    language: en
    add_module_names: true
    autodoc_typehints: none
    # So that an entry which names several arguments or attributes stays one entry.
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries: false
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    default_role: code
    html_copy_source: false
    html_show_copyright: false
    math_eqref_format: "({number})"
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_merge_streams: true
    html_theme_options:
      home_page_in_toc: true
      navigation_with_keys: false
      search_bar_text: Search the book
      show_toc_level: 1
      use_download_button: false
      use_fullscreen_button: false
      # The sidebar has a search box already.
      navbar_persistent: []
