"""Sphinx settings for the manual and the gallery."""

import logging

import robustviz

logging.getLogger("fontTools").setLevel(logging.WARNING)

project = "robustviz"
release = robustviz.__version__
html_title = f"robustviz {release}"
html_theme = "furo"
html_show_copyright = False

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_class_signature = "separated"
napoleon_use_ivar = True
napoleon_use_rtype = False

# The gallery's own header is a .txt file, since sphinx-gallery prefers README.md to an .rst one.
sphinx_gallery_conf = {
    "examples_dirs": "../gallery",
    "gallery_dirs": "gallery",
    "filename_pattern": ".",
    "within_subsection_order": "FileNameSortKey",
    "backreferences_dir": "api/examples",
    "doc_module": ("robustviz",),
    "prefer_full_module": {"robustviz"},
    "image_srcset": ["2x"],
    "capture_repr": (),
    "download_all_examples": False,
    "write_computation_times": False,
    "reference_url": {"robustviz": None},
}


def _skip_routing(app, what, name, member, skip, options):
    """Leave out the method whose text, inherited from scikit-learn, links into its manual."""
    return True if name == "get_metadata_routing" else None


def setup(app):
    """Register this file's hooks."""
    app.connect("autodoc-skip-member", _skip_routing)
