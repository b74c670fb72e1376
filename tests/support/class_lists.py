"""Made-up class lists in the layouts that course platforms export."""

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Homework (12)
,,,,,Manual Posting
    Points Possible,,,,,20.00
"Marsh, Ida",41,S7,ida@example.org,Prob A,17
"Novak, Teo",42,S8,tnovak,Prob B,
"Student, Test",90,,77aa01,Prob A and Prob B,
"""
CLASSROOM = """Last Name,First Name,Email Address,Homework
Date,,,3 May 2030
,,Points,20
Marsh,Ida,ida@example.org,17
Novak,Teo,teo@example.org,12
Class average,,,14.5
"""
MOODLE = """Vorname,Nachname,ID-Nummer,E-Mail-Adresse,Gruppen
Ida,Marsh,7001,ida@example.org,Grün
Teo,Novak,,teo@example.org,Grün
"""
NAMESAKES = "name,email,id\nKim Park,kp1@example.org,7\nKim Park,kp2@example.org,8\n"
TUTORIALS = '"First name","Last name","Email address",Groups\n' + "".join(
    f'Kim,No{k},k{k}@example.org,"Tutorial {group}"\n' for k, group in enumerate("AAABB")
)
