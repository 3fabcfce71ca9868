"""The pages of the manual. They are installed as `rotconform.docs`, where `rotconform manual` reads them."""
