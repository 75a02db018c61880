"""A sketch of a plant with a batch, people, attributes and money. Its plan leaves no choice.

Two lots are hardened together from 06:00 to 16:00, and ann hands them over to bob at 14:00. In the last hour
cy sets the polisher to black, and then polishes the gear at half attention: it is ready 2 hours late.
"""

from tests.sketch import at

FORGE = {
    "products": "product,holding_cost,is:colour;gear,,white;axle,0.5,white",
    "machines": "machine,batch_size,set_up_for;oven,100,;polisher,,axle",
    "people": "person,skills,calendar;ann,heat,early;bob,heat,late;cy,polish|set,;di,paint,",
    "calendars": "calendar,days,start,end;early,Mon-Fri,06:00,14:00;late,Mon-Fri,14:00,22:00",
    "routings": "product,step,machine,time_per_lot,family,is:colour,needs:heat,needs:polish;"
    "gear,harden,oven,10,hard,,1,;gear,polish,polisher,2,,black,,0.5;axle,harden,oven,10,hard,,1,",
    "changeovers": "machine,attribute,from,to,time,cost,attached,needs:set;polisher,colour,*,*,1,7,yes,1",
    "prices": "resource,price;oven,3;bob,10;cy,4",
    "orders": f"order_id,product,quantity,due,late_fee,late_cost;"
    f"A,gear,40,{at(10)},100,2;B,axle,20,{at(12)},,",
}
