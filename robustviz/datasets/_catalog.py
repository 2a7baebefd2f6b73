"""Each bundled data set's description and credit."""

CATALOG = {
    "airquality": (
        "Daily ozone and weather in New York, May to September 1973; has missing values",
        "New York State Department of Conservation and National Weather Service (1973), "
        "via R datasets",
    ),
    "bushfire": (
        "Satellite measurements of 38 pixels in five frequency bands; masked outlier clusters",
        "Campbell (1989), via R robustbase",
    ),
    "cats": (
        "Sex, body weight and heart weight of 144 cats",
        "Fisher (1947), via R MASS",
    ),
    "davis": (
        "Measured and reported weight and height of 200 adults; row 11 has a real entry error",
        "Davis (1990), via R carData",
    ),
    "hbk": (
        "Artificial data whose rows 0 to 13 are outliers that classical distances mask",
        "Hawkins, Bradu and Kass (1984), via R robustbase",
    ),
    "iris": (
        "Sepal and petal sizes of 150 irises of three species",
        "Anderson (1935) and Fisher (1936), via R datasets",
    ),
    "orthodont": (
        "A jaw measurement of 27 children at four ages",
        "Potthoff and Roy (1964), via R nlme",
    ),
    "penguins": (
        "Body sizes of 344 penguins of three species; has text columns and missing values",
        "Gorman, Williams and Fraser (2014), Palmer Station LTER, CC0",
    ),
    "prestige": (
        "Education, income and prestige of 102 Canadian occupations",
        "Census of Canada (1971), via R carData",
    ),
    "stars": (
        "Temperature and light of 47 stars, of which four giants reverse the correlation",
        "Rousseeuw and Leroy (1987), via R robustbase",
    ),
}
